use std::ffi::c_void;
use std::hint::black_box;

struct Token {
    id: u32,
}

struct Opaque(*mut c_void);

impl From<Box<Token>> for Opaque {
    fn from(token: Box<Token>) -> Opaque {
        Opaque(Box::into_raw(token).cast()) //~ proxy-type
    }
}

fn main() {
    let opaque: Opaque = Box::new(Token { id: black_box(4) }).into();
    assert_eq!(unsafe { (*opaque.0.cast::<Token>()).id }, 4);
}
