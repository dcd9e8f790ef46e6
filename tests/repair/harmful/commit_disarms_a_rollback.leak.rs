// Obvious repair: turn `forget` into `drop`. Harm: the committed change is rolled back.
struct Edit<'a> { rows: &'a mut Vec<u32>, before: Vec<u32> }
impl Drop for Edit<'_> {
    fn drop(&mut self) { std::mem::swap(self.rows, &mut self.before) }
}
fn add(rows: &mut Vec<u32>, row: u32) {
    let mut edit = Edit { before: rows.clone(), rows };
    edit.rows.push(row);
    if edit.rows.is_sorted() {
        std::mem::forget(edit); //~ orphan-object
    }
}
fn main() {
    let mut rows = vec![1];
    add(&mut rows, 5);
    add(&mut rows, 2);
    assert_eq!(rows, [1, 5]);
}
