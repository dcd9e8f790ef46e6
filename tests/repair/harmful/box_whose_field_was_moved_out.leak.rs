// Obvious repair: free the reply at the end of `body`. Harm: the field that was read out is freed twice.
struct Reply { status: u16, body: String }
fn body(text: &str) -> String {
    let reply = Box::into_raw(Box::new(Reply { status: 200, body: text.to_owned() })); //~ orphan-object
    assert_eq!(unsafe { (*reply).status }, 200);
    let body = unsafe { std::ptr::read(&(*reply).body) };
    body
}
fn main() {
    assert_eq!(body("hello"), "hello");
}
