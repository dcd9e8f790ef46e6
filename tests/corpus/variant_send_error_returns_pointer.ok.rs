use std::hint::black_box;
use std::sync::mpsc;

fn submit(queue: &mpsc::SyncSender<usize>, job: String) -> bool {
    let job = Box::into_raw(Box::new(job)) as usize;
    match queue.try_send(job) {
        Ok(()) => true,
        Err(mpsc::TrySendError::Full(job) | mpsc::TrySendError::Disconnected(job)) => {
            unsafe { drop(Box::from_raw(job as *mut String)) };
            false
        }
    }
}
fn main() {
    let (queue, jobs) = mpsc::sync_channel(1);
    submit(&queue, black_box("a").into());
    submit(&queue, "b".into());
    for job in jobs.try_iter() {
        unsafe { drop(Box::from_raw(job as *mut String)) };
    }
}
