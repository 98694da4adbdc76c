//! Limits on the size of tables, so that a wrong file is refused before it fills the memory.
//!
//! They are chosen by judgement, far above what any real survey needs.

/// The size of a table, workbook, export or settings file. The largest real tables have a few megabytes.
pub(crate) const MAX_FILE_BYTES: u64 = 32 << 20;
/// The size of a workbook once unpacked. It also limits the total text in a table's cells.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 128 << 20;
/// The rows of one table, not counting empty ones.
pub(crate) const MAX_ROWS: usize = 200_000;
/// The rooms of one survey. Each takes nearly a megabyte of memory in a full run.
pub(crate) const MAX_ROOMS: usize = 10_000;
/// The columns of one table. Absorption and scattering in third-octave bands together need about 60.
pub(crate) const MAX_COLUMNS: usize = 512;
/// The cells of one table, counted up to the last filled cell of each row.
pub(crate) const MAX_CELLS: usize = 4_000_000;
/// The text of one cell. This is longer than any name, path or citation.
pub(crate) const MAX_CELL_BYTES: usize = 4096;
/// The size of a mesh file. One at the limit on triangles, with normals and textures, has about 100 MB.
pub(crate) const MAX_MESH_BYTES: u64 = 128 << 20;
/// The triangles of one mesh, where a polygon of n corners counts as n − 2.
pub(crate) const MAX_TRIANGLES: usize = 600_000;
/// The vertices of one mesh. Some exporters give every triangle its own three.
pub(crate) const MAX_VERTICES: usize = 3 * MAX_TRIANGLES;
/// The corners of one polygon. The time to divide it can grow with their square, or faster.
pub(crate) const MAX_POLYGON_CORNERS: usize = 5_000;
/// The materials on the boundary of one mesh's room.
pub(crate) const MAX_MESH_MATERIALS: usize = 1_000;
