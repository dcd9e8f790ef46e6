fn add<'a>(text: &str, words: &mut Vec<&'a str>) {
    let text = Box::into_raw(Box::<str>::from(text)); //~ orphan-object
    words.extend(unsafe { &*text }.split(',').filter(|word| word.len() > 1));
}
fn main() {
    let mut words = Vec::new();
    add("a", &mut words);
    add("ab,cd", &mut words);
    println!("{words:?}");
}
