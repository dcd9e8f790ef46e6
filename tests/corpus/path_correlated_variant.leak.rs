use std::hint::black_box;

#[derive(Clone, Copy)]
enum Storage {
    Inline,
    Heap,
    Pooled,
}

fn stage(storage: Storage, value: u32) -> u32 {
    let mut inline = value;
    let cell: *mut u32 = match storage {
        Storage::Inline => &mut inline,
        Storage::Heap | Storage::Pooled => Box::into_raw(Box::new(value)), //~ orphan-object
    };
    let staged = unsafe { *cell };
    if matches!(storage, Storage::Heap) {
        unsafe { drop(Box::from_raw(cell)) };
    }
    staged
}

fn main() {
    for storage in black_box([Storage::Inline, Storage::Heap, Storage::Pooled]) {
        assert_eq!(stage(storage, 3), 3);
    }
}
