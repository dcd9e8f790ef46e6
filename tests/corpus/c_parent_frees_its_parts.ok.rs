
pub enum RawBoard {}
pub enum RawPart {}

#[link(name = "things")]
extern "C" {
    fn board_new() -> *mut RawBoard;
    fn board_free(board: *mut RawBoard);
    fn part_new(board: *mut RawBoard) -> *mut RawPart;
    fn part_free(part: *mut RawPart);
}

pub struct Board {
    raw: *mut RawBoard,
    first: *mut RawPart,
}
pub struct Part<'a>(*mut RawPart, &'a Board);

impl Board {
    pub fn new() -> Board {
        let raw = unsafe { board_new() };
        Board { raw, first: unsafe { part_new(raw) } }
    }

    pub fn part(&self) -> Part<'_> {
        Part(unsafe { part_new(self.raw) }, self)
    }

    pub fn fill(&self, count: usize) {
        for _ in 0..count {
            unsafe { part_new(self.raw) };
        }
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        unsafe { board_free(self.raw) }
    }
}

fn main() {
    let board = Board::new();
    board.fill(3);
    assert_ne!(board.part().0, board.first);
}
