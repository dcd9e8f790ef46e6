use std::ffi::c_void;
use std::hint::black_box;

struct Settings {
    bound: f64,
}

struct Constraint {
    data: *mut c_void,
}

unsafe fn slack(data: *mut c_void, x: f64) -> f64 {
    (*data.cast::<Settings>()).bound - x
}

fn feasible(goal: f64, bounds: &[f64]) -> bool {
    let objective = Box::into_raw(Box::new(Settings { bound: goal }));
    let constraints: Vec<Constraint> = bounds
        .iter()
        .map(|&bound| {
            let data = Box::into_raw(Box::new(Settings { bound })) as *mut c_void;
            Constraint { data }
        })
        .collect();
    let x = unsafe { slack(objective.cast(), 0.0) };
    let feasible = constraints.iter().all(|constraint| unsafe { slack(constraint.data, x) } >= 0.0);
    unsafe { drop(Box::from_raw(objective)) };
    for constraint in constraints {
        unsafe { drop(Box::from_raw(constraint.data.cast::<Settings>())) };
    }
    feasible
}

fn main() {
    assert!(feasible(black_box(1.0), black_box(&[2.0, 3.0])));
}
