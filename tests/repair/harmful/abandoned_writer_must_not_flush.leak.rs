// Obvious repair: drop the `ManuallyDrop`. Harm: the `BufWriter` flushes a record that was abandoned.
use std::io::{BufWriter, Write};
fn append(journal: &mut Vec<u8>, record: &str) -> bool {
    let mut writer = std::mem::ManuallyDrop::new(BufWriter::new(journal)); //~ orphan-object
    writer.write_all(record.as_bytes()).unwrap();
    if !record.ends_with(';') {
        return false;
    }
    drop(std::mem::ManuallyDrop::into_inner(writer));
    true
}
fn main() {
    let mut journal = Vec::new();
    assert!(append(&mut journal, "a=1;"));
    assert!(!append(&mut journal, "b="));
    assert_eq!(journal, b"a=1;");
}
