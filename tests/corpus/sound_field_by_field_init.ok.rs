use std::hint::black_box;

struct Account {
    owner: String,
    history: Vec<i64>,
}

fn open(owner: String, deposit: i64) -> Box<Account> {
    let history = vec![deposit];
    let mut account = Box::<Account>::new_uninit();
    let raw = account.as_mut_ptr();
    unsafe {
        (&raw mut (*raw).owner).write(owner);
        (&raw mut (*raw).history).write(history);
        account.assume_init()
    }
}

fn main() {
    assert_eq!(open(black_box("ann").into(), 5).history, [5]);
}
