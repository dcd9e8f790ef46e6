use std::hint::black_box;
use std::sync::Once;

static mut ARGUMENTS: &[String] = &[];
static READ: Once = Once::new();

fn arguments() -> &'static [String] {
    READ.call_once(|| {
        let arguments = Box::leak(Box::<[String]>::from([black_box("run").to_owned()])); //~ static-leak
        unsafe { ARGUMENTS = arguments };
    });
    unsafe { ARGUMENTS }
}

fn main() {
    assert_eq!(arguments().len(), arguments().len());
}
