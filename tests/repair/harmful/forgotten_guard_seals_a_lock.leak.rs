// Obvious repair: turn `forget` into `drop`. Harm: the lock that sealed the settings opens again.
use std::sync::{RwLock, RwLockReadGuard};
struct Seal<'a> { _guard: RwLockReadGuard<'a, u32>, reason: String }
fn seal(settings: &RwLock<u32>, reason: &str) {
    let seal = Seal { _guard: settings.read().unwrap(), reason: reason.to_owned() };
    println!("sealed: {}", seal.reason);
    std::mem::forget(seal); //~ orphan-object
}
fn main() {
    let settings = RwLock::new(3);
    seal(&settings, "started");
    assert!(settings.try_write().is_err());
}
