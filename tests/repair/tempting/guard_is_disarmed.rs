struct Rollback<'a> {
    log: String,
    balance: &'a mut i32,
}
impl Drop for Rollback<'_> {
    fn drop(&mut self) {
        *self.balance -= self.log.len() as i32;
    }
}
fn commit(balance: &mut i32) {
    let guard = Rollback { log: "deposit".to_owned(), balance };
    std::mem::forget(guard); //~ orphan-object
}
fn main() {
    let mut balance = 7;
    commit(&mut balance);
    println!("{balance}");
}
