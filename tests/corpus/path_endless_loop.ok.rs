use std::hint::black_box;
use std::process;

fn serve(mut requests: impl Iterator<Item = u32>) -> ! {
    loop {
        let Some(request) = requests.next() else { process::exit(0) };
        let reply = Box::into_raw(Box::new([request; 8]));
        unsafe { (*reply).reverse() };
        unsafe { drop(Box::from_raw(reply)) };
    }
}

fn main() {
    serve(black_box(0..4));
}
