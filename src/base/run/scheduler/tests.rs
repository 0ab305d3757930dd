//! The scheduler, on tasks that only count steps.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use super::{Tasks, Turn, Want, run};
use crate::base::error::{Error, Result, Stop};
use crate::base::run::parallel::{for_each, into_inner, lock};
use crate::testing::oracle::budget;

const STRIDE: u64 = 100_000;

struct Mock<W, F>(W, F);

impl<W: Fn() -> Vec<Want> + Sync, F: Fn(usize, &Turn) -> Result<()> + Sync> Tasks for Mock<W, F> {
    fn wants(&self, _: &dyn Fn(&Want) -> bool) -> Vec<Want> {
        self.0()
    }

    fn work(&self, task: usize, turn: &Turn) -> Result<()> {
        self.1(task, turn)
    }
}

fn sharing(shares: &[f64]) -> impl Fn() -> Vec<Want> + Sync {
    || shares.iter().enumerate().map(|(task, &share)| Want::new(task, share)).collect()
}

/// Notes the name for each stride, until the budget ends.
fn stride(name: usize, log: &Mutex<Vec<usize>>, turn: &Turn) -> Result<()> {
    loop {
        turn.budget.spend(STRIDE)?;
        lock(log).push(name);
    }
}

/// Task 0 has a share of 1. Task 1 has 3, and divides them between 1 and 2. Task 3 has 4, and works on two threads.
fn nested_order() -> Vec<usize> {
    let log = Mutex::default();
    let work = |task: usize, turn: &Turn| match task {
        0 => stride(0, &log, turn),
        1 => run(
            &Mock(sharing(&[1.0, 2.0]), |task: usize, turn: &Turn| stride(1 + task, &log, turn)),
            &turn.budget,
        )
        .map(drop),
        _ => loop {
            let lockstep = turn.budget.for_lockstep();
            for_each(2, 0..4, || (), |(), _| Ok(lockstep.spend(STRIDE)?))?;
            turn.budget.check()?;
            lock(&log).extend([3; 4]);
        },
    };
    let stop = run(&Mock(sharing(&[1.0, 3.0, 4.0]), work), &budget(2).with_step_limit(8000 * STRIDE));
    assert_eq!(stop.unwrap(), Some(Stop::Steps));
    into_inner(log)
}

#[test]
fn each_task_has_its_share_whenever_the_run_is_stopped() {
    let order = nested_order();
    for length in [800, 2400, order.len()] {
        for (task, eighths) in [1.0, 1.0, 2.0, 4.0].into_iter().enumerate() {
            let share = order[..length].iter().filter(|&&turn| turn == task).count() as f64 / length as f64;
            assert!((share - eighths / 8.0).abs() < 0.04, "task {task} had {share} of {length}");
        }
    }
}

#[test]
fn under_a_step_limit_the_order_of_turns_repeats() {
    let first = nested_order();
    (0..5).for_each(|_| assert!(nested_order() == first));
}

#[test]
fn a_task_waits_out_its_delay_unless_nothing_else_is_left() {
    for (strides, earliest) in [(u64::MAX, 500), (70, 70)] {
        let (log, wants) = (Mutex::<Vec<_>>::default(), || {
            vec![Want::new(0, 1.0), Want { delay: 500.0 * STRIDE as f64, ..Want::new(1, 1.0) }]
        });
        let work = |task: usize, turn: &Turn| {
            (0..strides)
                .try_for_each(|_| turn.budget.spend(STRIDE).map(|()| lock(&log).push(task)))
                .map_err(Error::from)
        };
        run(&Mock(wants, work), &budget(1).with_step_limit(1000 * STRIDE)).unwrap();
        let start = lock(&log).iter().position(|&task| task == 1).unwrap();
        assert!((earliest - 1..earliest + 30).contains(&start), "{start}");
    }
}

#[test]
fn a_new_target_starts_a_task_again_and_a_pause_does_not() {
    let (stage, starts) = (AtomicU64::new(0), Mutex::new(Vec::new()));
    // The follower pauses in stage 1, and has another target from stage 3 on.
    let wants = || match stage.load(SeqCst) {
        4 => Vec::new(),
        stage => vec![Want::new(0, 1.0), Want { target: stage / 3, ..Want::new(1, f64::from(stage != 1)) }],
    };
    let seen = Mutex::new(Vec::new());
    let work = |task: usize, turn: &Turn| {
        lock(&starts).push((task, turn.target));
        for count in 1.. {
            turn.budget.spend(STRIDE)?;
            lock(&seen).extend((task == 1).then(|| stage.load(SeqCst)));
            if task == 0 && count % 200 == 0 {
                stage.fetch_add(1, SeqCst);
                turn.review()?;
            }
        }
        Ok(())
    };
    assert_eq!(run(&Mock(wants, work), &budget(2).repeatable()).unwrap(), None);
    lock(&seen).dedup();
    assert_eq!((into_inner(starts), into_inner(seen)), (vec![(0, 0), (1, 0), (1, 1)], vec![0, 2, 3]));
}

#[test]
fn no_more_threads_work_than_the_budget_has() {
    let (working, most) = (AtomicU64::new(0), AtomicU64::new(0));
    let work = |_: usize, turn: &Turn| {
        for_each(
            3,
            0..300,
            || (),
            |(), _| {
                most.fetch_max(working.fetch_add(1, SeqCst) + 1, SeqCst);
                std::thread::yield_now();
                working.fetch_sub(1, SeqCst);
                Ok(turn.budget.spend(10 * STRIDE)?)
            },
        )
    };
    run(&Mock(sharing(&[1.0; 5]), work), &budget(3)).unwrap();
    assert!((1..=3).contains(&most.into_inner()));
}

#[test]
fn a_fault_or_a_panic_ends_the_other_tasks() {
    let log = Mutex::default();
    let failing = |fault: fn() -> Error| {
        let work = |task: usize, turn: &Turn| if task == 2 { Err(fault()) } else { stride(task, &log, turn) };
        run(&Mock(sharing(&[1.0; 3]), work), &budget(2))
    };
    assert!(matches!(failing(|| Error::refused("no")), Err(Error::Refused(_))));
    assert!(std::panic::catch_unwind(|| failing(|| panic!("on purpose"))).is_err());
}
