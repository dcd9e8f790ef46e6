// Obvious repair: free the record before the early return. Harm: its second field was never written, and is dropped.
use std::mem::MaybeUninit;
struct Record { key: String, value: String }
fn parse(line: &str) -> Option<Box<Record>> {
    let mut words = line.split('=');
    let key = words.next()?.to_owned();
    let record = Box::into_raw(Box::new(MaybeUninit::<Record>::uninit())).cast::<Record>(); //~ orphan-object
    unsafe {
        (&raw mut (*record).key).write(key);
        let Some(value) = words.next() else {
            return None;
        };
        (&raw mut (*record).value).write(value.to_owned());
        Some(Box::from_raw(record))
    }
}
fn main() {
    assert_eq!(parse("a=b").unwrap().value, "b");
    assert!(parse("a").is_none());
}
