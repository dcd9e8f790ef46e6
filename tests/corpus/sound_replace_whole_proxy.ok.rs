use std::hint::black_box;
use std::mem;

struct Image {
    pixels: *mut [u8],
}

impl Image {
    fn new(size: usize) -> Image {
        Image { pixels: Box::into_raw(vec![0; size].into_boxed_slice()) }
    }

    fn resize(&mut self, size: usize) {
        *self = Image::new(size);
    }

    fn take_from(&mut self, mut other: Image) {
        mem::swap(&mut self.pixels, &mut other.pixels);
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        unsafe { drop(Box::from_raw(self.pixels)) };
    }
}

fn main() {
    let mut image = Image::new(black_box(4));
    image.resize(8);
    image.take_from(Image::new(2));
    assert_eq!(image.pixels.len(), 2);
}
