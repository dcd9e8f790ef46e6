// Obvious repair: free the line at the end of `enter`. Harm: with the feature `history` it is read later, a use after free.
#[derive(Default)]
struct Shell {
    entered: usize,
    #[cfg(feature = "history")]
    history: Vec<*mut String>,
}
impl Shell {
    fn enter(&mut self, text: &str) {
        let line = Box::into_raw(Box::new(text.to_owned())); //~ orphan-object
        self.count(line);
    }
    fn count(&mut self, line: *mut String) {
        self.entered += unsafe { &*line }.len();
        #[cfg(feature = "history")]
        self.history.push(line);
    }
}
fn main() {
    let mut shell = Shell::default();
    shell.enter("pwd");
    assert_eq!(shell.entered, 3);
    #[cfg(feature = "history")]
    assert_eq!(*unsafe { Box::from_raw(shell.history[0]) }, "pwd");
}
