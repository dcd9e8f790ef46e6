use std::sync::OnceLock;

pub fn install(cell: &OnceLock<usize>) {
    let p = Box::into_raw(Box::new(1u32));
    if *cell.get_or_init(|| p as usize) != p as usize {
        drop(unsafe { Box::from_raw(p) })
    }
}
fn main() {
    let c = OnceLock::new();
    install(&c);
    install(&c);
    drop(unsafe { Box::from_raw(*c.get().unwrap() as *mut u32) });
}
