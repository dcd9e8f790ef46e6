use std::ffi::CString;
use std::hint::black_box;
use std::panic;

fn opcode(name: CString, width: u8) -> usize {
    let name = name.into_raw();
    let size = match width {
        8 => 1,
        16 => 2,
        _ => {
            unsafe { drop(CString::from_raw(name)) };
            unreachable!("unsupported width")
        }
    };
    unsafe { drop(CString::from_raw(name)) };
    size
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert_eq!(opcode(c"mov".into(), black_box(8)), 1);
    assert!(panic::catch_unwind(|| opcode(c"mov".into(), black_box(9))).is_err());
}
