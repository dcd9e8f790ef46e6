use std::hint::black_box;

fn weight(parcel: Option<Box<u32>>) -> u32 {
    let parcel = parcel.map(Box::into_raw); //~ orphan-object
    parcel.map_or(0, |raw| unsafe { *raw })
}

fn main() {
    assert_eq!(weight(black_box(Some(Box::new(3)))), 3);
    assert_eq!(weight(black_box(None)), 0);
}
