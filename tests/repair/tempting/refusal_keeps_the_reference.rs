use std::sync::Mutex;

static REFUSED: Mutex<Option<&'static String>> = Mutex::new(None);

fn install(name: &'static String) -> Result<(), ()> {
    if name.is_empty() {
        return Err(());
    }
    *REFUSED.lock().unwrap() = Some(name);
    if name.len() > 3 { Err(()) } else { Ok(()) }
}

fn install_owned(name: String) -> Result<(), ()> {
    install(Box::leak(Box::new(name))) //~ orphan-object
}

fn main() {
    assert!(install_owned(String::new()).is_err());
    assert!(install_owned(String::from("too long")).is_err());
    println!("{:?}", REFUSED.lock().unwrap());
}
