use std::ptr;

pub struct Route(Vec<u32>);
fn candidate(i: u32) -> *mut Route {
    Box::into_raw(Box::new(Route(vec![i; (i % 3) as usize])))
}
unsafe fn discard(p: *mut Route) {
    drop(Box::from_raw(p))
}
pub fn shortest(n: u32) -> Option<Box<Route>> {
    let (mut best, mut cost) = (ptr::null_mut(), None);
    for i in 0..n {
        unsafe {
            let c = candidate(i);
            let k = (*c).0.len();
            if cost.is_some_and(|b| b <= k) {
                discard(c);
                continue;
            }
            if cost.is_some() {
                discard(best);
            }
            best = c;
            cost = Some(k);
        }
    }
    cost.map(|_| unsafe { Box::from_raw(best) })
}
pub fn reduced(n: u32) -> Option<Box<Route>> {
    (0..n)
        .map(candidate)
        .reduce(|a, b| unsafe {
            if (*a).0.len() <= (*b).0.len() {
                discard(b);
                a
            } else {
                discard(a);
                b
            }
        })
        .map(|p| unsafe { Box::from_raw(p) })
}
pub fn first_kept(n: u32) -> Option<Box<Route>> {
    let all: Vec<_> = (0..n).map(candidate).collect();
    let (first, rest) = all.split_first()?;
    for &p in rest {
        unsafe { discard(p) }
    }
    Some(unsafe { Box::from_raw(*first) })
}
pub fn chosen(n: u32, k: usize) -> Option<Box<Route>> {
    let all: Vec<_> = (0..n).map(candidate).collect();
    for (i, &p) in all.iter().enumerate() {
        if i != k {
            unsafe { discard(p) }
        }
    }
    all.get(k).map(|&p| unsafe { Box::from_raw(p) })
}
pub fn resumed(n: u32) -> Option<Box<Route>> {
    let mut it = (0..n).map(candidate).collect::<Vec<_>>().into_iter();
    let mut found = None;
    for p in it.by_ref() {
        let b = unsafe { Box::from_raw(p) };
        if b.0.len() == 1 {
            found = Some(b);
            break;
        }
    }
    it.for_each(|p| unsafe { discard(p) });
    found
}
fn main() {
    shortest(5);
    reduced(5);
    first_kept(3);
    chosen(4, 1);
    resumed(4);
}
