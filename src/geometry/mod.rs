//! Triangles and rays. Nothing here knows of sound.

mod air_boundary;
mod air_spaces;
mod bounding_hierarchy;
mod contacts;
mod cutting;
mod directions;
mod disjoint_sets;
mod half_edges;
mod patches;
mod polygon;
mod ray_caster;
mod triangle;
mod triangle_block;
mod triangle_soup;
mod welding;

pub(crate) use air_boundary::{AirBoundary, MeshFault};
pub(crate) use air_spaces::is_in_air;
pub(crate) use directions::{fibonacci_direction, lambert_direction, uniform_direction};
pub(crate) use polygon::triangulate;
pub(crate) use ray_caster::{Hit, RayCaster};
pub(crate) use triangle::{Bounds, Triangle, edges};
pub(crate) use triangle_soup::TriangleSoup;
pub(crate) use welding::weld;
