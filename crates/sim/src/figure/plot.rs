use plotters::prelude::*;

use crate::Table;
use crate::table::short;

const COLOURS: [RGBColor; 4] =
    [RGBColor(15, 118, 110), RGBColor(234, 88, 12), RGBColor(79, 70, 229), RGBColor(120, 120, 120)];

/// An SVG line chart of the columns whose headings begin with `measure`, over the rows' labels as numbers.
pub(super) fn svg(table: &Table, measure: &str) -> Result<String, Box<dyn std::error::Error>> {
    let series = table.headings[1..].iter().enumerate().filter_map(|(index, heading)| {
        let name = heading.strip_prefix(measure)?.trim_start_matches(": ");
        let points = table.rows.iter().filter_map(|(label, values)| Some((label.parse().ok()?, values[index]?)));
        Some((name, points.collect::<Vec<(f64, f64)>>()))
    });
    let series: Vec<_> = series.collect();
    let all = || series.iter().flat_map(|(_, points)| points);
    let (left, right) = all().fold((f64::MAX, f64::MIN), |(left, right), (x, _)| (left.min(*x), right.max(*x)));
    let top = all().fold(f64::MIN_POSITIVE, |top, (_, y)| top.max(*y));

    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (400, 290)).into_drawing_area();
        let (legend, body) = canvas.split_vertically(22);
        let mut chart = ChartBuilder::on(&body)
            .margin(8)
            .margin_right(20)
            .x_label_area_size(38)
            .y_label_area_size(58)
            .build_cartesian_2d(left..right, 0.0..top * 1.05)?;
        let tick = |value: &f64| match *value {
            10_000.0.. => format!("{}k", short(value / 1000.0)),
            _ => short((value * 100.0).round() / 100.0),
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&table.headings[0])
            .y_desc(measure)
            .x_labels(8)
            .y_labels(6)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.08)).label_style(("sans-serif", 15)).draw()?;
        for (index, ((name, points), colour)) in series.iter().zip(COLOURS).enumerate() {
            chart.draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2)))?;
            chart.draw_series(points.iter().map(|point| Circle::new(*point, 3, colour.filled())))?;
            legend.draw_text(
                name,
                &("sans-serif", 16).into_font().color(&colour),
                (66 + (330 / series.len().max(3) * index) as i32, 8),
            )?;
        }
        canvas.present()?;
    }
    Ok(svg)
}
