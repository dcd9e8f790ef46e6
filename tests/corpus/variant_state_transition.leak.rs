use std::hint::black_box;

enum Phase {
    Idle,
    Loading(*mut Vec<u8>),
    Done(usize),
}

struct Download {
    phase: Phase,
}

impl Download {
    fn begin(&mut self) {
        if let Phase::Idle = self.phase {
            self.phase = Phase::Loading(Box::into_raw(Box::new(vec![0; 4]))); //~ proxy-type
        }
    }

    fn complete(&mut self) {
        if let Phase::Loading(body) = self.phase {
            self.phase = Phase::Done(unsafe { &*body }.len());
        }
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        if let Phase::Loading(body) = self.phase {
            unsafe { drop(Box::from_raw(body)) };
        }
    }
}

fn main() {
    let mut download = black_box(Download { phase: Phase::Idle });
    download.begin();
    download.complete();
}
