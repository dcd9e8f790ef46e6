use std::hint::black_box;

fn count(names: &[&str]) -> usize {
    let mut raws = Vec::new();
    for name in names {
        raws.push(Box::into_raw(Box::<str>::from(*name)));
    }
    let count = raws.len();
    let owners = raws.into_iter().map(|raw| unsafe { Box::from_raw(raw) });
    drop(owners.collect::<Vec<_>>());
    count
}
fn main() {
    black_box(count(black_box(&["a", "b"])));
}
