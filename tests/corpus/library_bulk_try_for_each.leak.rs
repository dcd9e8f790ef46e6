pub trait Sink {
    fn accept(&mut self, text: &str) -> Result<(), ()>;
}

pub fn flush(sink: &mut dyn Sink, lines: Vec<String>) -> Result<(), ()> {
    let raws: Vec<*mut str> = lines.into_iter().map(|line| Box::into_raw(line.into_boxed_str())).collect(); //~ orphan-object
    raws.into_iter().try_for_each(|raw| sink.accept(&unsafe { Box::from_raw(raw) }))
}

struct Full;

impl Sink for Full {
    fn accept(&mut self, text: &str) -> Result<(), ()> {
        if text.is_empty() { Ok(()) } else { Err(()) }
    }
}

fn main() {
    assert!(flush(&mut Full, vec!["a".into(), "b".into()]).is_err());
}
