fn handle(value: u32) -> String {
    let cell = Box::into_raw(Box::new(value)); //~ orphan-object
    format!("{}", cell as usize)
}
fn main() {
    handle(1);
    println!("{}", unsafe { *(handle(2).parse::<usize>().unwrap() as *const u32) });
}
