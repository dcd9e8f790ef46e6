use std::hint::black_box;
use std::ptr::NonNull;

struct Player {
    track: Option<NonNull<String>>,
}

impl Player {
    fn load(&mut self, title: String) -> bool {
        let previous = self.track.replace(NonNull::from(Box::leak(Box::new(title)))); //~ overwrite
        previous.is_some()
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        if let Some(track) = self.track {
            unsafe { drop(Box::from_raw(track.as_ptr())) };
        }
    }
}

fn main() {
    let mut player = Player { track: None };
    assert!(!player.load(black_box("one").into()));
    assert!(player.load(black_box("two").into()));
}
