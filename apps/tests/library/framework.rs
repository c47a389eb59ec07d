//! What the framework does for an app writer: it catches the usual mistakes, and keeps sets.

use std::collections::BTreeSet;

use proptest::prelude::*;
use roundwise::{
    Change, Error, Field, Frontier, Graph, GraphBuilder, Host, Min, Name, Partition, Proxy, Read,
    Replicas, Sum, Sweep, Write,
};

use crate::support::{Sample, Setup, every_setup, samples, seeded, setups};

fn ring() -> Sample {
    Sample { vertices: 8, directed: true, edges: (0..8).map(|v| (v, (v + 1) % 8, 1)).collect() }
}

/// Under `oec` each rank of the ring has one mirror, which is the target of an edge.
#[cfg(debug_assertions)]
fn complaint(mistake: impl Fn(&Host, &Graph, &mut Field<u64, Min>, Proxy) + Sync) -> String {
    let setup = Setup { ranks: 2, threads: 1, partition: Partition::Oec };
    let result = ring().try_run(&setup, |host, graph| {
        let mirror = graph.proxies().iter().find(|&proxy| !graph.is_master(proxy)).unwrap();
        mistake(host, &graph, &mut Field::new(&graph, 9), mirror);
        Ok(())
    });
    result.unwrap_err().to_string()
}

#[test]
#[cfg(debug_assertions)]
fn reading_what_may_be_out_of_date_is_loud() {
    let unsynced = complaint(|_, _, field, mirror| {
        field.offer(mirror, 1);
        field.get(mirror);
    });
    assert!(unsynced.contains("after offers to it, and needs a sync"), "{unsynced}");
    let skipped = complaint(|host, graph, field, mirror| {
        host.sync(graph, field, Write::Dst, Read::Src);
        field.get(mirror);
    });
    assert!(skipped.contains("`Read::Src` did not cover"), "{skipped}");
    let behind = complaint(|_, graph, field, mirror| {
        field.set_each(graph.masters(), |_, _| 1);
        field.get(mirror);
    });
    assert!(behind.contains("after masters were set"), "{behind}");
}

#[test]
#[cfg(debug_assertions)]
fn writing_in_the_wrong_place_is_loud() {
    assert!(complaint(|_, _, field, mirror| field.set(mirror, 1)).contains("a mirror is set"));
    let each = complaint(|_, graph, field, _| field.set_each(graph.proxies(), |_, _| 1));
    assert!(each.contains("a mirror is set"), "{each}");
    let undeclared = complaint(|host, graph, field, mirror| {
        field.offer(mirror, 1);
        host.sync(graph, field, Write::Src, Read::Any);
    });
    assert!(undeclared.contains("`Write::Src` does not cover"), "{undeclared}");
}

/// Under `iec` the mirrors are sources, and under `oec` they are targets.
#[test]
#[cfg(debug_assertions)]
fn a_read_that_misses_what_an_operator_reads_is_loud() {
    type Round = fn(&Host, &Graph, &roundwise::Adjacency, &mut Field<u64, Min>);
    let rounds: [Round; 5] = [
        |_, _, edges, field| edges.push(&field.take_changed(), field, |_, _| None),
        |_, graph, edges, field| edges.push(graph.proxies(), field, |_, value| Some(value + 1)),
        |_, _, edges, field| edges.pull(&field.take_changed(), field, |_, _, _| None),
        |_, graph, edges, field| {
            edges.neighborhood(&field.take_changed().filter(|_| true), graph.proxies());
        },
        |_, graph, edges, field| {
            roundwise::Buckets::new(|value| value).settle(0..=9, graph, edges, field, |_, _| None)
        },
    ];
    for (partition, right, wrong) in
        [(Partition::Iec, Read::Src, Read::Dst), (Partition::Oec, Read::Dst, Read::Master)]
    {
        let setup = Setup { ranks: 2, threads: 1, partition };
        let run = |round: Round, read| {
            ring().try_run(&setup, |host, graph| {
                let edges = if right == Read::Src { graph.outgoing() } else { graph.incoming() };
                let mut field = Field::from_fn(&graph, |proxy| graph.id(proxy));
                host.sync(&graph, &mut field, Write::Master, read);
                round(host, &graph, edges, &mut field);
                Ok(())
            })
        };
        for round in rounds {
            assert_eq!([run(round, right), run(round, Read::Any)], [Ok(()), Ok(())]);
            let complaint = run(round, wrong).unwrap_err().to_string();
            assert!(complaint.contains(&format!("it needs `Read::{right:?}`")), "{complaint}");
        }
        let ignoring: Round =
            |_, graph, edges, field| edges.push(graph.proxies(), field, |_, _| Some(1));
        let completing: Round = |host, graph, edges, field| {
            let mut changed = field.take_changed();
            host.sync_frontier(graph, &mut changed, Write::Master, Read::Any);
            edges.push(&changed, field, |_, _| Some(1));
        };
        assert_eq!([run(ignoring, wrong), run(completing, wrong)], [Ok(()), Ok(())]);
    }
}

#[test]
fn ranks_that_pass_different_arguments_are_told_so() {
    // The last rank alone passes 1.
    type Call = fn(&Host, &mut Graph, u64);
    let calls: [(&str, Call); 8] = [
        ("Graph::find", |host, graph, odd| _ = graph.find(host, &[odd.into()])),
        ("Graph::find", |host, graph, odd| _ = graph.find(host, &vec![0.into(); odd as usize])),
        ("Graph::vertex", |host, graph, odd| _ = graph.vertex(host, odd)),
        ("Field::fetch", |host, graph, odd| _ = Field::<u8>::new(graph, 0).fetch(host, graph, odd)),
        ("Graph::apply", |host, graph, odd| {
            _ = graph
                .apply(host, &[Change::Set(0.into(), 1.into(), odd.into())].into_iter().collect())
        }),
        ("Replicas::new", |host, graph, odd| _ = Replicas::new(host, graph, 1 + odd as usize)),
        ("GraphBuilder::build", |host, _, odd| {
            _ = GraphBuilder::directed()
                .build(host, &[Partition::Oec, Partition::Iec][odd as usize])
        }),
        ("bfs", |host, graph, odd| _ = roundwise_apps::bfs::bfs(host, graph, odd)),
    ];
    for ((function, call), ranks) in calls.into_iter().zip([2, 6].into_iter().cycle()) {
        let setup = Setup { ranks, threads: 1, partition: Partition::Oec };
        let result = ring().try_run(&setup, |host, mut graph| {
            call(host, &mut graph, u64::from(host.rank() == ranks - 1));
            Ok(())
        });
        let error = result.unwrap_err().to_string();
        let expected = format!("ranks passed different arguments to `{function}` at {}", file!());
        assert!(error.starts_with(&expected), "{error}");
    }
}

#[test]
fn a_clone_keeps_the_offers_that_wait_for_a_sync() {
    for setup in every_setup([3]) {
        ring().run(&setup, |host, graph| {
            let mut first = Field::<u64, Sum>::new(&graph, 0);
            graph.outgoing().push(graph.proxies(), &mut first, |_, _| Some(1));
            let mut second = first.clone();
            graph.outgoing().push(graph.proxies(), &mut first, |_, _| Some(10));
            for (field, total) in [(&mut first, 11), (&mut second, 1)] {
                host.sync(&graph, field, Write::Dst, Read::Any);
                assert_eq!(field.values(), vec![total; graph.proxy_count()]);
                assert_eq!(field.take_changed().len(), graph.proxy_count());
            }
            Ok(())
        });
    }
}

#[test]
fn skipped_mirrors_catch_up() {
    for setup in every_setup([2, 4]) {
        ring().run(&setup, |host, graph| {
            let mut field = Field::<u64>::new(&graph, 0);
            for (round, skipping) in (1..).zip([Read::Master, Read::Src, Read::Dst]) {
                field.set_each(graph.masters(), |master, _| round + graph.id(master));
                host.sync(&graph, &mut field, Write::Master, skipping);
                for (read, edges) in [(Read::Src, graph.outgoing()), (Read::Dst, graph.incoming())]
                {
                    host.sync(&graph, &mut field, Write::Master, read);
                    let mut covered = graph.proxies().iter().filter(|&p| edges.degree(p) > 0);
                    assert!(covered.all(|proxy| field.get(proxy) == round + graph.id(proxy)));
                }
            }
            Ok(())
        });
    }
}

#[test]
fn a_sweep_returns_what_all_settings_agree_on_or_reports_those_that_fail() {
    let mut star = GraphBuilder::undirected();
    star.edge("hub", "a").edge("hub", "b").vertex("alone");
    let degrees =
        |host: &Host, graph: &Graph| Ok(graph.degrees(host, graph.outgoing(), Read::Master));
    let expected = [("a", 1), ("alone", 0), ("b", 1), ("hub", 2)];
    assert_eq!(
        Sweep::new(&star).run(degrees),
        Ok(expected.map(|(v, d)| (Name::from(v), d)).into())
    );

    let fragile = |host: &Host, graph: &Graph| match host.rank() {
        2 => Err(Error::new("broken")),
        _ => degrees(host, graph),
    };
    let report = Sweep::new(&star).partitions([Partition::Cvc]).ranks([2, 3]).run(fragile);
    assert!(report.unwrap_err().to_string().ends_with("one thread:\n  cvc on 3 ranks: broken"));
}

#[test]
fn a_sweep_can_allow_for_rounding() {
    let mut pair = GraphBuilder::directed();
    pair.edge(1, 2);
    let noisy = |host: &Host, graph: &Graph| {
        Ok(vec![1.0 + 1e-12 * host.ranks() as f64; graph.proxy_count()])
    };
    let sweep = Sweep::new(&pair).partitions([Partition::Oec]).ranks([2]);
    assert!(sweep.run(noisy).is_err());
    assert!(sweep.run_comparing(|one: &f64, other| (one - other).abs() < 1e-9, noisy).is_ok());
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn frontiers_are_sets_in_either_form(
        members in [prop::collection::btree_set(0..500usize, 0..60), prop::collection::btree_set(0..500usize, 0..60)],
    ) {
        let setup = Setup { ranks: 1, threads: 1, partition: Partition::Auto };
        Sample::<u64> { vertices: 500, directed: true, edges: Vec::new() }.run(&setup, |_, graph| {
            let forms = |set: &BTreeSet<usize>| {
                let listed = set.iter().copied().map(Proxy::from_index).collect();
                [listed, graph.proxies().filter(|proxy| set.contains(&proxy.index()))]
            };
            let check = |found: Frontier, expected: BTreeSet<usize>| {
                assert_eq!(found.len(), expected.len());
                assert_eq!(found.sum(Proxy::index), expected.iter().sum::<usize>());
                assert!(found.iter().map(Proxy::index).eq(expected));
            };
            let [one, other] = &members;
            for (mut left, right) in forms(one).iter().flat_map(|left| forms(other).map(|right| (left.clone(), right))) {
                check(left.union(&right), one | other);
                check(left.intersection(&right), one & other);
                left.remove_all(&right);
                check(left, one - other);
            }
            Ok(())
        });
    }

    #[test]
    fn a_synced_frontier_holds_every_proxy_of_its_vertices(
        sample in samples(1..=300, 1..=1), setup in setups(), every in 1..60u64,
    ) {
        sample.run(&setup, |host, graph| {
            let picked = |proxy| (graph.id(proxy) + host.rank() as u64).is_multiple_of(every);
            let mut set = Frontier::from_iter(graph.proxies().iter().filter(|&proxy| picked(proxy)));
            let ids = host.all_gather(Vec::from_iter(set.iter().map(|proxy| graph.id(proxy)))).concat();
            host.sync_frontier(&graph, &mut set, Write::Any, Read::Any);
            let expected = Frontier::from_iter(ids.into_iter().filter_map(|id| graph.proxy(id)));
            assert!(set.len() == expected.len() && set.iter().eq(expected.iter()));
            Ok(())
        });
    }
}
