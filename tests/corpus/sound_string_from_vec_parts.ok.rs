use std::hint::black_box;
use std::mem::ManuallyDrop;

fn ascii_string(bytes: Vec<u8>) -> Result<String, Vec<u8>> {
    let mut bytes = ManuallyDrop::new(bytes);
    if !bytes.is_ascii() {
        return Err(ManuallyDrop::into_inner(bytes));
    }
    Ok(unsafe { String::from_raw_parts(bytes.as_mut_ptr(), bytes.len(), bytes.capacity()) })
}

fn main() {
    assert!(ascii_string(black_box(vec![b'a'])).is_ok());
    assert!(ascii_string(black_box(vec![0xff])).is_err());
}
