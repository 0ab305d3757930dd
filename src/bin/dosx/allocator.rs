//! The command's allocator.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

use crate::exit::Exit;

/// mimalloc, because the search allocates a small polynomial at every node, from several threads. If the system
/// refuses memory, as under `ulimit -v`, the process ends as at any other limit and does not abort.
pub(crate) struct Allocator;

fn granted(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() {
        let message =
            "warning: the system refused more memory, so there is no result; set a lower --memory-limit\n";
        // SAFETY: the pointer and length are those of the message. Neither call allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(Exit::Early as libc::c_int);
        }
    }
    pointer
}

// SAFETY: every call goes to mimalloc unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract.
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract.
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the contract.
        granted(unsafe { MiMalloc.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract.
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}
