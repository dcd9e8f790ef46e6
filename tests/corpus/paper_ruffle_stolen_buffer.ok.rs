use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ops::DerefMut;
use std::ptr::NonNull;

enum Units {
    Narrow(Vec<u8>),
    Wide(Vec<u16>),
}

struct Text {
    data: NonNull<()>,
    len: usize,
    capacity: usize,
    wide: bool,
}

fn erase<T>(units: &mut Vec<T>) -> (NonNull<()>, usize, usize) {
    (unsafe { NonNull::new_unchecked(units.as_mut_ptr()) }.cast(), units.len(), units.capacity())
}

impl Text {
    fn from_units(units: Units) -> Text {
        let mut units = ManuallyDrop::new(units);
        let ((data, len, capacity), wide) = match units.deref_mut() {
            Units::Narrow(bytes) => (erase(bytes), false),
            Units::Wide(words) => (erase(words), true),
        };
        Text { data, len, capacity, wide }
    }

    unsafe fn steal(&mut self) -> ManuallyDrop<Units> {
        let units = if self.wide {
            Units::Wide(Vec::from_raw_parts(self.data.cast().as_ptr(), self.len, self.capacity))
        } else {
            Units::Narrow(Vec::from_raw_parts(self.data.cast().as_ptr(), self.len, self.capacity))
        };
        ManuallyDrop::new(units)
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        unsafe { ManuallyDrop::drop(&mut self.steal()) };
    }
}

fn main() {
    assert_eq!(Text::from_units(Units::Narrow(black_box(vec![1, 2]))).len, 2);
    assert!(Text::from_units(Units::Wide(black_box(vec![0x3b1]))).wide);
}
