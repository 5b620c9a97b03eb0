//! Large arrays ask Linux for huge pages, as NumPy's do. A sum that is linear in the rows would
//! otherwise spend most of its time on the faults that first touch each small page.

use std::alloc::{GlobalAlloc, Layout, System};

/// The size of a huge page, and so the least that can gain.
#[cfg(target_os = "linux")]
const HUGE_PAGE: usize = 1 << 21;

#[cfg(target_os = "linux")]
pub fn advise_huge_pages(start: *mut u8, bytes: usize) {
    let skipped = start.align_offset(HUGE_PAGE);
    let whole = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if !start.is_null() && whole > 0 {
        // SAFETY: the pages lie within the allocation, and the advice changes none of its bytes.
        // If it is refused, they stay small.
        unsafe { libc::madvise(start.add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn advise_huge_pages(_: *mut u8, _: usize) {}

struct Advised;

#[global_allocator]
static ALLOCATOR: Advised = Advised;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Advised {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let start = System.alloc(layout);
        advise_huge_pages(start, layout.size());
        start
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let start = System.alloc_zeroed(layout);
        advise_huge_pages(start, layout.size());
        start
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        System.realloc(start, layout, size)
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        System.dealloc(start, layout)
    }
}
