//! Tests through the command and the public library, with one module for each thing that a user
//! does. They are one program because each further program would be linked again.

mod advise;
mod calibrate;
mod check_against_a_baseline;
mod client_report;
mod describe_any_shape;
mod design_at_the_desk;
mod design_in_code;
mod design_rooms;
mod draw_a_report;
mod draw_a_room;
mod first_release;
mod forecast;
mod forecast_furnished_rooms;
mod forecast_real_rooms;
mod forecast_seats;
mod inspect;
mod judge_rooms;
mod keep_a_report;
mod layout;
mod measure_damaged_sweeps;
mod measure_echoes;
mod measure_field_recordings;
mod measure_formats;
mod measure_recordings;
mod measure_responses;
mod measure_rooms;
mod measure_samples;
mod measure_sweeps;
mod open_format_1;
mod predict;
mod read_a_survey_as_saved;
mod run;
mod run_a_batch;
mod start_a_survey;
mod workbook;

mod audio_writers;
mod common;
mod signals;
mod synthetic;
