//! Unit vectors for rays, from numbers between 0 and 1.

use std::f32::consts::PI;

use glam::{Vec2, Vec3};

/// The point at this fraction of a turn on the unit circle.
///
/// Half the angle comes from Taylor series, and is then doubled. Unlike `f32::sin_cos`, that gives
/// the same bits on every platform, so a seed gives the same rays everywhere.
#[inline]
fn on_circle(turns: f32) -> Vec2 {
    let half_angle = PI * (turns - 0.5);
    let x2 = half_angle * half_angle;
    let sine = half_angle * (1.0 + x2 * (-1.0 / 6.0 + x2 * (1.0 / 120.0 - x2 / 5040.0)));
    let cosine = 1.0 + x2 * (-0.5 + x2 * (1.0 / 24.0 + x2 * (-1.0 / 720.0 + x2 / 40320.0)));
    let (sine_squared, cosine_squared) = (sine * sine, cosine * cosine);
    Vec2::new(cosine_squared - sine_squared, 2.0 * sine * cosine) / (sine_squared + cosine_squared)
}

/// A direction that is uniform over the sphere if `u` and `v` are uniform.
#[inline]
pub(crate) fn uniform_direction(u: f32, v: f32) -> Vec3 {
    (2.0 * (u * (1.0 - u)).sqrt() * on_circle(v)).extend(1.0 - 2.0 * u)
}

/// A direction that follows Lambert's cosine law round `normal` if `u` and `v` are uniform.
#[inline]
pub(crate) fn lambert_direction(normal: Vec3, u: f32, v: f32) -> Vec3 {
    let (first, second) = normal.any_orthonormal_pair();
    let sideways = u.sqrt() * on_circle(v);
    sideways.x * first + sideways.y * second + (1.0 - u).sqrt() * normal
}

/// One of `count` directions of a Fibonacci lattice, which covers the sphere very evenly. If
/// `shift` is uniform over the unit square, a mean over the lattice has no bias.
pub(crate) fn fibonacci_direction(index: usize, count: usize, shift: [f32; 2]) -> Vec3 {
    const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;
    let turns = (index as f64 * GOLDEN_SECTION + f64::from(shift[1])).fract();
    uniform_direction((index as f32 + shift[0]) / count as f32, turns as f32)
}
