use std::ffi::{c_char, CString, NulError};
use std::ptr;

extern "C" {
    fn strlen(text: *const c_char) -> usize;
}

pub struct Argv(Vec<*mut c_char>);

impl Argv {
    pub fn new(words: &[&str]) -> Result<Argv, NulError> {
        let owned = words.iter().map(|word| CString::new(*word)).collect::<Result<Vec<_>, _>>()?;
        let mut raws: Vec<_> = owned.into_iter().map(CString::into_raw).collect();
        raws.push(ptr::null_mut());
        Ok(Argv(raws))
    }
}

impl Drop for Argv {
    fn drop(&mut self) {
        self.0.pop();
        self.0.drain(..).for_each(|raw| drop(unsafe { CString::from_raw(raw) }));
    }
}

fn main() {
    assert_eq!(unsafe { strlen(Argv::new(&["ab", "c"]).unwrap().0[0]) }, 2);
    assert!(Argv::new(&["a", "b\0"]).is_err());
}
