// Obvious repair: free the frame before the `?` returns. Harm: the boxed error owns it, and reads it later.
use std::{error::Error, fmt};
#[derive(Debug)]
struct Rejected(usize);
impl fmt::Display for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "bad frame {:?}", unsafe { &*(self.0 as *const [u8; 2]) })
    }
}
impl Error for Rejected {}
impl Drop for Rejected {
    fn drop(&mut self) { unsafe { drop(Box::from_raw(self.0 as *mut [u8; 2])) } }
}
fn verify(frame: *const [u8; 2]) -> Result<(), Box<dyn Error>> {
    if unsafe { (*frame)[0] } == 0x7e { Ok(()) } else { Err(Box::new(Rejected(frame as usize))) }
}
fn receive(bytes: [u8; 2]) -> Result<u8, Box<dyn Error>> {
    let frame = Box::into_raw(Box::new(bytes));
    verify(frame)?;
    Ok(unsafe { Box::from_raw(frame) }[1])
}
fn main() {
    assert_eq!(receive([0x7e, 4]).unwrap(), 4);
    assert_eq!(receive([1, 2]).unwrap_err().to_string(), "bad frame [1, 2]");
}
