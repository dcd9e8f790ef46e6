// Obvious repair: free the box at the end of `issue`. Harm: `redeem` parses its address back, a use after free.
fn issue(owner: &str) -> String {
    let record = Box::into_raw(Box::new(owner.to_owned()));
    let ticket = format!("ticket-{:x}", record as usize);
    ticket
}
fn redeem(ticket: &str) -> String {
    let address = usize::from_str_radix(&ticket[7..], 16).unwrap();
    *unsafe { Box::from_raw(address as *mut String) }
}
fn main() {
    assert_eq!(redeem(&issue("ada")), "ada");
}
