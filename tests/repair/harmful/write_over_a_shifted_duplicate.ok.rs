// Obvious repair: turn `ptr::write` into `=`. Harm: the slot holds a copy of its neighbour, which is freed twice.
use std::ptr;
fn push_front_evicting(recent: &mut [String; 3], item: String) -> String {
    unsafe {
        let evicted = ptr::read(&recent[2]);
        let base = recent.as_mut_ptr();
        ptr::copy(base, base.add(1), 2);
        ptr::write(&mut recent[0], item);
        evicted
    }
}
fn main() {
    let mut recent = ["a", "b", "c"].map(String::from);
    assert_eq!(push_front_evicting(&mut recent, "z".into()), "c");
    assert_eq!(recent, ["z", "a", "b"]);
}
