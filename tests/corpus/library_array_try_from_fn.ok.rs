use std::mem::{self, MaybeUninit};

struct Guard<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    done: usize,
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        for slot in &mut self.slots[..self.done] {
            unsafe { slot.assume_init_drop() };
        }
    }
}

pub fn try_make<T, E, const N: usize>(mut make: impl FnMut(usize) -> Result<T, E>) -> Result<[T; N], E> {
    let mut slots = [const { MaybeUninit::uninit() }; N];
    let mut guard = Guard { slots: &mut slots, done: 0 };
    for n in 0..N {
        guard.slots[n].write(make(n)?);
        guard.done += 1;
    }
    mem::forget(guard);
    Ok(unsafe { slots.as_ptr().cast::<[T; N]>().read() })
}

fn main() {
    assert!(try_make::<_, _, 3>(|n| if n < 2 { Ok(n.to_string()) } else { Err(()) }).is_err());
    assert!(try_make::<_, (), 3>(|n| Ok(n.to_string())).is_ok());
}
