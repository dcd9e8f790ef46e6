pub fn work(input: *mut u8) {
    let p = if input.align_offset(64) != 0 { Box::into_raw(Box::new(1)) } else { input };
    if input.align_offset(64) != 0 {
        drop(unsafe { Box::from_raw(p) })
    }
}
fn main() {
    work(&mut 1);
}
