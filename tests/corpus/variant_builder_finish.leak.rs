use std::hint::black_box;

struct Builder {
    draft: *mut Vec<String>,
}

impl Builder {
    fn new() -> Builder {
        Builder { draft: Box::into_raw(Box::default()) } //~ proxy-type
    }

    fn line(self, text: &str) -> Builder {
        unsafe { (*self.draft).push(text.to_owned()) };
        self
    }

    fn finish(self) -> String {
        unsafe { &*self.draft }.join("\n")
    }
}

fn main() {
    assert_eq!(Builder::new().line(black_box("a")).line("b").finish(), "a\nb");
}
