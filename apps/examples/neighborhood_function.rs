//! HyperANF (Boldi, Rosa and Vigna, WWW 2011): each vertex keeps a HyperLogLog counter of the
//! vertices that it reaches, and a round joins it with the counters of its neighbours.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use roundwise::{Max, VectorField, WeightUse};

/// The neighbourhood function: about how many pairs of vertices lie within each number of hops.
#[derive(clap::Parser)]
struct Options {
    /// A counter has 2^B registers, and errs by about 1.04 / 2^(B/2)
    #[arg(long, value_name = "B", default_value_t = 7, value_parser = 4..=16)]
    bits: i64,
}

/// The number of vertices in a counter. While many registers are empty, they tell more.
fn estimate(registers: &[u8]) -> f64 {
    let width = registers.len() as f64;
    let sum: f64 = registers.iter().map(|&register| 0.5f64.powi(register.into())).sum();
    let harmonic = 0.7213 / (1.0 + 1.079 / width) * width * width / sum;
    let empty = registers.iter().filter(|&&register| register == 0).count() as f64;
    if harmonic <= 2.5 * width && empty > 0.0 { width * (width / empty).ln() } else { harmonic }
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, &Options { bits }| {
        let (host, graph) = (job.host(), &job.load(WeightUse::Ignored)?);
        let mut reach =
            VectorField::<u8, Max>::from_id(host, graph, 1 << bits, 0, |id, registers| {
                let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(id);
                registers[hash as usize % (1 << bits)] = (hash >> bits).trailing_zeros() as u8 + 1;
            });
        job.write_table(&["hops", "pairs"], |table| {
            let mut hops = 0u64;
            while reach.has_changed() {
                let counters = reach.read_masters();
                let pairs: f64 = host.sum(graph.masters().sum(|v| estimate(counters.get(v))));
                table.write_row(|row| row.cell(hops).cell(pairs.round()))?;
                reach.pull(graph.outgoing(), |_, register| Some(register));
                hops += 1;
            }
            Ok(())
        })
    })
}
