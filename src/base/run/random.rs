//! Seeded streams of random numbers.

/// The generator behind every random choice. Its stream is the same on every platform.
pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// An independent generator for each `stream` of one `seed`.
pub(crate) fn random(seed: u64, stream: u64) -> Random {
    rand::SeedableRng::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(&stream.to_le_bytes(), seed))
}
