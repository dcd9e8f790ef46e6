pub struct Interner<'a> {
    prefix: &'a str,
    buffer: String,
}

impl<'a> Interner<'a> {
    pub fn intern(&mut self, text: &str) -> &'a str {
        self.buffer.push_str(self.prefix);
        self.buffer.push_str(text);
        unsafe { &*(self.buffer.as_str() as *const str) }
    }

    pub fn start_anew(&mut self) {
        let full = std::mem::replace(&mut self.buffer, String::with_capacity(64));
        std::mem::forget(full); //~ orphan-object
    }
}

fn main() {
    Interner { prefix: "a", buffer: String::with_capacity(64) }.start_anew();
}
