//! Triangles and rays. Nothing here knows of sound.

mod bounding_hierarchy;
mod directions;
mod ray_caster;
mod triangle;

pub(crate) use directions::{fibonacci_direction, lambert_direction, uniform_direction};
pub(crate) use ray_caster::{Hit, RayCaster};
pub(crate) use triangle::{Bounds, Triangle};
