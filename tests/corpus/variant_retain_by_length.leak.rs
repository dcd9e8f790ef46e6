use std::ptr;

pub fn keep_if<T>(items: &mut Vec<T>, keep: fn(&T) -> bool) {
    let (len, mut kept) = (items.len(), 0);
    unsafe {
        items.set_len(0); //~ orphan-object
        let start = items.as_mut_ptr();
        for n in 0..len {
            if keep(&*start.add(n)) {
                ptr::copy(start.add(n), start.add(kept), 1);
                kept += 1;
            }
        }
        items.set_len(kept);
    }
}

pub fn move_all<T>(from: &mut Vec<T>, to: &mut Vec<T>) {
    to.reserve(from.len());
    unsafe {
        ptr::copy_nonoverlapping(from.as_ptr(), to.as_mut_ptr().add(to.len()), from.len());
        to.set_len(to.len() + from.len());
        from.set_len(0);
    }
}

pub fn cut<T>(items: &mut Vec<T>, len: usize) {
    if len < items.len() {
        let tail: *mut [T] = &mut items[len..];
        unsafe {
            items.set_len(len);
            ptr::drop_in_place(tail);
        }
    }
}

pub fn split_off<T>(items: &mut Vec<T>, at: usize) -> Vec<T> {
    let count = items.len() - at;
    let mut tail = Vec::with_capacity(count);
    unsafe {
        items.set_len(at);
        tail.set_len(count);
        ptr::copy_nonoverlapping(items.as_ptr().add(at), tail.as_mut_ptr(), count);
    }
    tail
}

pub fn drain_into<T>(items: &mut Vec<T>, mut sink: impl FnMut(T)) {
    let all = items.iter().map(|item| item as *const T).collect::<Vec<_>>();
    unsafe {
        items.set_len(0);
        all.into_iter().for_each(|item| sink(item.read()));
    }
}

fn main() {
    let (mut a, mut b) = (vec!["a".to_string(), "bb".into(), "c".into(), "d".into()], Vec::new());
    keep_if(&mut a, |text| text.len() == 1);
    move_all(&mut a, &mut b);
    cut(&mut b, 2);
    split_off(&mut b, 1);
    drain_into(&mut b, drop);
}
