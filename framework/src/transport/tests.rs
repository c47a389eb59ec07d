//! Collectives and failures, on ranks inside the process.

use std::time::Duration;

use crate::{Error, Host, run};

#[test]
fn collectives_keep_rank_order_at_any_rank_count() {
    for ranks in (1..=21).chain([33, 65, 70]) {
        run(ranks, 1, |host| {
            let rank = host.rank();
            assert_eq!(host.all_gather(rank), Vec::from_iter(0..ranks));
            assert_eq!(host.sum(rank), ranks * (ranks - 1) / 2);
            assert_eq!(host.broadcast((rank == 0).then_some(17)), 17);
            assert!(host.any(rank == ranks - 1));
            let received = host.exchange((0..ranks).map(|to| (rank, to)).collect());
            assert_eq!(received, Vec::from_iter((0..ranks).map(|from| (from, rank))));
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn teams_talk_among_themselves() {
    let sums = run(5, 1, |host| {
        let team = host.team(if host.rank() < 2 { 0..2 } else { 2..5 });
        Ok((team.sum(host.rank()), host.sum(team.rank())))
    });
    assert_eq!(sums.unwrap(), [(1, 4), (1, 4), (9, 4), (9, 4), (9, 4)]);
}

#[test]
fn an_error_on_one_rank_stops_all() {
    let result =
        run(
            4,
            1,
            |host| {
                if host.rank() == 2 { Err(Error::new("broken")) } else { Ok(host.sum(1)) }
            },
        );
    assert_eq!(result.unwrap_err().to_string(), "broken");
}

#[test]
fn a_panic_on_one_rank_stops_all() {
    let result = run(3, 1, |host| {
        assert!(host.rank() != 1, "on purpose");
        Ok(host.sum(1))
    });
    assert_eq!(result.unwrap_err().to_string(), "rank 1 panicked: on purpose");
}

#[test]
fn different_collectives_are_reported() {
    let differ =
        run(3, 1, |host| Ok(if host.rank() == 1 { host.sum(1) > 0 } else { host.any(true) }));
    assert!(differ.unwrap_err().to_string().contains("different collectives"));
    let skips = run(2, 1, |host| Ok(if host.rank() == 1 { 0 } else { host.sum(1) }));
    assert!(skips.unwrap_err().to_string().contains("rank 1 has finished"));
}

/// The messages that the busiest rank sends for this work.
fn most_messages(ranks: usize, work: impl Fn(&Host) + Sync) -> u64 {
    let sent = run(ranks, 1, |host| {
        work(host);
        Ok(host.meter().totals.messages)
    });
    sent.unwrap().into_iter().max().unwrap()
}

#[test]
fn exchanges_of_any_density_and_length_arrive() {
    // Nothing, a short list or a long one, by a hash of the pair.
    let list = |from: usize, to: usize, round: usize| {
        let len = [0, 0, 0, 1, 7, 300][(from * 31 + to * 17 + round * from * to) % 6];
        vec![(from, to); len]
    };
    for ranks in [2, 5, 14, 17, 23, 64, 67] {
        run(ranks, 1, |host| {
            for round in 0..3 {
                let sent = (0..ranks).map(|to| list(host.rank(), to, round)).collect();
                let expected = (0..ranks).map(|from| list(from, host.rank(), round));
                assert!(host.exchange(sent) == Vec::from_iter(expected));
            }
            assert_eq!(host.exchange(vec![0u8; ranks]), vec![0; ranks]);
            assert_eq!(host.exchange(vec![(); ranks]).len(), ranks);
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn a_question_to_one_rank_costs_a_logarithm_of_messages() {
    let ask = |host: &Host| {
        let questions = (host.rank() == 3).then_some((host.ranks() - 1, 20));
        let answers = host.ask(questions, |number| number + host.rank());
        assert_eq!(answers, Vec::from_iter(questions.map(|(rank, number)| number + rank)));
    };
    // Two exchanges, with three messages at each of three levels.
    assert_eq!(most_messages(64, ask), 18);
}

#[test]
fn dealing_stops_at_the_first_error_of_either_side() {
    for (bad_make, bad_take, expected) in [(9, 9, None), (4, 9, Some("make")), (4, 2, Some("take"))]
    {
        run(3, 1, |host| {
            let mut taken = Vec::<u8>::new();
            let mut make = |index| match index as u8 {
                piece if piece != bad_make => Ok(vec![piece]),
                _ => Err(Error::new("make")),
            };
            let mut take = |piece: Vec<u8>| {
                taken.extend(&piece);
                if piece == [bad_take] { Err(Error::new("take")) } else { Ok(()) }
            };
            let result = host.deal(&mut (0..6).map(|index| index / 2), &mut make, &mut take);
            assert_eq!(result.err(), expected.map(Error::new));
            assert!(expected.is_some() || taken == [0, 1].map(|n| n + 2 * host.rank() as u8));
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn an_error_that_skips_a_collective_is_still_the_one_told() {
    let skipping = |host: &Host| match host.rank() {
        1 => Err(Error::new("broken")),
        _ => Ok(host.broadcast(Some(host.sum(1)))),
    };
    let agreed = run(4, 1, |host| host.agree(skipping(host)));
    assert_eq!(agreed.unwrap_err(), Error::new("broken"));

    let ignored = run(4, 1, |host| {
        let _ = host.try_step::<(), _>("write", |step| match host.rank() {
            2 => Err(Error::new("full")),
            _ => Ok(step.receive(2)),
        });
        Ok(host.sum(1))
    });
    assert_eq!(ignored.unwrap_err(), Error::new("full"));
}

#[test]
fn ranks_that_wait_for_each_other_get_an_error() {
    let result =
        run(
            3,
            1,
            |host| Ok(host.step::<(), _>("ring", |step| step.receive((host.rank() + 1) % 3))),
        );
    assert!(result.unwrap_err().to_string().contains("waits in another one"));
}

#[test]
fn a_long_wait_names_the_rank_at_the_end_of_the_chain() {
    let (sender, reports) = std::sync::mpsc::channel();
    let reports = std::sync::Mutex::new(reports);
    let named = run(4, 1, |host| {
        let (rank, sender) = (host.rank(), sender.clone());
        if rank == 0 {
            // Earlier reports may come before the probe has gone all the way.
            host.on_long_wait(move |rank, name, _| {
                (rank == 3).then(|| sender.send(name.to_owned()));
            });
        }
        Ok(host.step::<(), _>("chain", |step| {
            let name = match rank {
                3 => reports.lock().unwrap().recv_timeout(Duration::from_secs(60)).unwrap().into(),
                _ => step.receive(rank + 1),
            };
            rank.checked_sub(1).inspect(|&before| step.send(before, name.clone()));
            name
        }))
    });
    assert_eq!(named.unwrap()[0], b"rank 3");
}
