//! The command's allocator.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use mimalloc::MiMalloc;

use crate::brake;
use crate::exit::Exit;

/// mimalloc, because the search allocates a small polynomial at every node, from several threads. If the system
/// refuses memory, as under `ulimit -v`, the process ends as at any other limit and does not abort.
pub(crate) struct Allocator;

unsafe extern "C" {
    /// C++'s `std::set_new_handler`, which libstdc++ and libc++ both export under this name.
    #[link_name = "_ZSt15set_new_handlerPFvvE"]
    safe fn set_new_handler(handler: extern "C" fn()) -> Option<extern "C" fn()>;
}

/// `std::get_new_handler`. mimalloc brings a weak one that knows no handler, which would hide libstdc++'s.
// SAFETY: it has the type of the C++ function.
#[cfg(target_os = "linux")]
#[unsafe(export_name = "_ZSt15get_new_handlerv")]
extern "C" fn get_new_handler() -> extern "C" fn() {
    out_of_memory
}

/// The SAT solver is C++, where a refused allocation would otherwise abort.
pub(crate) fn cover_foreign_code() {
    set_new_handler(out_of_memory);
}

static ON_REFUSAL: OnceLock<fn()> = OnceLock::new();

/// For a program that carries the command: `handler` is called where the system refuses memory, and must not allocate.
/// If it returns, the process ends.
pub fn on_refused_memory(handler: fn()) {
    ON_REFUSAL.get_or_init(|| handler);
}

extern "C" fn out_of_memory() {
    ON_REFUSAL.get().into_iter().for_each(|handler| handler());
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    let message =
        "warning: the system refused more memory, so there is no result; set a lower --memory-limit\n";
    // Ending the counters allocates, and may lead back here.
    if !IS_ENDING.swap(true, Ordering::Relaxed) {
        // SAFETY: the pointer and length are those of the message.
        unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
        dosx::end_all_counters();
    }
    // SAFETY: _exit takes any code.
    unsafe { libc::_exit(Exit::Early as libc::c_int) }
}

/// # Safety
/// Unless `pointer` is null, it must lead to so many fresh bytes.
#[inline(always)]
unsafe fn granted(pointer: *mut u8, fresh: usize) -> *mut u8 {
    if pointer.is_null() {
        out_of_memory();
    }
    if brake::is_tight(fresh) {
        // SAFETY: the caller vouches for the bytes.
        unsafe { brake::touch(pointer, fresh) };
    }
    pointer
}

// SAFETY: all memory is from mimalloc, with the layout that was asked for.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract.
        unsafe { granted(MiMalloc.alloc(layout), layout.size()) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract.
        unsafe { granted(MiMalloc.alloc_zeroed(layout), layout.size()) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the contract, and the new block has room for what is kept of the old one.
        unsafe {
            let kept = layout.size().min(size);
            if !brake::is_tight(kept) {
                return granted(MiMalloc.realloc(pointer, layout, size), 0);
            }
            let moved = granted(MiMalloc.alloc(Layout::from_size_align_unchecked(size, layout.align())), 0);
            brake::touch(moved, kept);
            moved.copy_from_nonoverlapping(pointer, kept);
            MiMalloc.dealloc(pointer, layout);
            moved
        }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract.
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }
}
