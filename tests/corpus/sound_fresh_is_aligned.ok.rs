fn main() {
    let p = Box::into_raw(Box::new(1u32));
    if p.is_aligned() {
        drop(unsafe { Box::from_raw(p) })
    }
}
