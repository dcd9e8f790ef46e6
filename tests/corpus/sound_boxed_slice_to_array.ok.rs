use std::hint::black_box;

fn into_array<T, const N: usize>(items: Box<[T]>) -> Result<Box<[T; N]>, Box<[T]>> {
    if items.len() != N {
        return Err(items);
    }
    Ok(unsafe { Box::from_raw(Box::into_raw(items) as *mut [T; N]) })
}

fn main() {
    assert!(into_array::<u8, 2>(black_box(Box::new([1, 2]))).is_ok());
    assert!(into_array::<u8, 3>(black_box(Box::new([1, 2]))).is_err());
}
