fn main() {
    let p = Box::into_raw(Box::new(1));
    if p as usize >= -4095isize as usize {
        return;
    }
    drop(unsafe { Box::from_raw(p) });
}
