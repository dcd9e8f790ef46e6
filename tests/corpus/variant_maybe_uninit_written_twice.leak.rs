use std::hint::black_box;
use std::mem::MaybeUninit;

fn chosen(default: &str, custom: Option<&str>) -> String {
    let mut slot = MaybeUninit::uninit();
    slot.write(default.to_owned()); //~ orphan-object
    if let Some(custom) = custom {
        slot.write(custom.to_owned());
    }
    unsafe { slot.assume_init() }
}

fn main() {
    assert_eq!(chosen("a", black_box(Some("b"))), "b");
}
