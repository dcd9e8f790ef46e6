fn handle(value: u32, wanted: bool) -> [u8; 8] {
    let cell = Box::into_raw(Box::new(value)); //~ orphan-object
    if !wanted {
        return [0; 8];
    }
    (cell as usize).to_ne_bytes()
}
fn main() {
    handle(1, false);
    println!("{}", unsafe { *(usize::from_ne_bytes(handle(2, true)) as *const u32) });
}
