use std::collections::HashMap;
use std::hint::black_box;

struct Interner {
    by_text: HashMap<&'static str, usize>,
    texts: Vec<*mut str>,
}

impl Interner {
    fn intern(&mut self, text: &str) -> usize {
        if let Some(&id) = self.by_text.get(text) {
            return id;
        }
        let (id, stored) = (self.texts.len(), Box::into_raw(Box::<str>::from(text)));
        self.texts.push(stored);
        self.by_text.insert(unsafe { &*stored }, id);
        id
    }
}

impl Drop for Interner {
    fn drop(&mut self) {
        self.by_text.clear();
        for text in self.texts.drain(..) {
            unsafe { drop(Box::from_raw(text)) };
        }
    }
}

fn main() {
    let mut interner = Interner { by_text: HashMap::new(), texts: Vec::new() };
    assert_eq!(black_box(["a", "b", "a"]).map(|text| interner.intern(text)), [0, 1, 0]);
}
