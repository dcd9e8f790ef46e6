// Obvious repair: turn `ptr::write` into `=`. Harm: the old value was moved out by a callback, a double free.
fn refill(slot: &mut String, take: &mut dyn FnMut(*const String)) {
    take(slot);
    unsafe { std::ptr::write(slot, String::from("fresh")) };
}
fn main() {
    let mut slot = String::from("stale");
    let mut taken = Vec::new();
    refill(&mut slot, &mut |old| taken.push(unsafe { old.read() }));
    assert_eq!((&*taken[0], &*slot), ("stale", "fresh"));
}
