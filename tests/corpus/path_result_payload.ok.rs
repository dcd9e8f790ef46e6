use std::hint::black_box;

fn reserve(size: usize) -> Result<*mut Vec<u8>, usize> {
    if size > 1024 {
        return Err(size);
    }
    Ok(Box::into_raw(Box::new(vec![0; size])))
}

fn fits(size: usize) -> bool {
    match reserve(size) {
        Ok(block) => {
            unsafe { drop(Box::from_raw(block)) };
            true
        }
        Err(_) => false,
    }
}

fn main() {
    assert!(fits(black_box(8)));
    assert!(!fits(black_box(4096)));
}
