use std::ptr::NonNull;
use std::sync::Mutex;

pub struct Pool {
    idle: Mutex<Vec<NonNull<[u8; 64]>>>,
    most: usize,
}

pub struct Lease<'a>(&'a Pool, NonNull<[u8; 64]>);

impl Pool {
    pub fn new(most: usize) -> Pool {
        Pool { idle: Mutex::default(), most }
    }

    pub fn lease(&self) -> Lease<'_> {
        let reused = self.idle.lock().unwrap().pop();
        Lease(self, reused.unwrap_or_else(|| Box::leak(Box::new([0; 64])).into()))
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let mut idle = self.0.idle.lock().unwrap();
        if idle.len() < self.0.most {
            idle.push(self.1);
        } else {
            drop(unsafe { Box::from_raw(self.1.as_ptr()) });
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        while let Some(block) = self.idle.get_mut().unwrap().pop() {
            drop(unsafe { Box::from_raw(block.as_ptr()) });
        }
    }
}

fn main() {
    let pool = Pool::new(1);
    drop((pool.lease(), pool.lease()));
}
