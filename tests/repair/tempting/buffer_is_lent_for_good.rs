pub struct Interner {
    buffer: String,
}

impl Interner {
    pub fn intern(&mut self, text: &str) -> &'static str {
        self.buffer.push_str(text);
        unsafe { &*(self.buffer.as_str() as *const str) }
    }

    pub fn start_anew(&mut self) {
        let full = std::mem::replace(&mut self.buffer, String::with_capacity(64));
        std::mem::forget(full); //~ orphan-object
    }
}

fn main() {
    Interner { buffer: String::with_capacity(64) }.start_anew();
}
