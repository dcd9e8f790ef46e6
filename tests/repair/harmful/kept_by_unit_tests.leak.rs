// Obvious repair: free the message at the end of `send`. Harm: built with `--test`, the mock keeps it, a use after free.
#[cfg(not(test))]
fn transmit(message: *const String) {
    println!("{}", unsafe { &*message });
}
#[cfg(test)]
use tests::transmit;
fn send(text: &str) {
    let message = Box::into_raw(Box::new(text.to_owned())); //~ orphan-object
    transmit(message);
}
fn main() {
    send("ping");
}
#[cfg(test)]
mod tests {
    thread_local!(static LAST: std::cell::Cell<*const String> = const { std::cell::Cell::new(std::ptr::null()) });
    pub fn transmit(message: *const String) { LAST.set(message) }
    #[test]
    fn sends_the_text() {
        super::send("ping");
        assert_eq!(unsafe { &*LAST.get() }, "ping");
    }
}
