"""Finding the settings that turn a recording into a given array. docs/measuring.md has the method.

`matcher` tries the presets (`by_preset`), and then measures (`by_measuring`):

- The pair: `pair`, `layouts`.
- Timing, and rough frames: `timing`, `frames`, `rough`.
- Models of the rows: `cells`, `free_rows`, `stock_rows`, `smooth_banks`.
- The window and its name: `bending`, `windows`, `framings`.
- The whole geometry: `geometry`, `stock_geometry`, `free_geometry`, `constant_q`.
- The bank: `bank_search` names one, and `bank` measures one.
- The values: `values`, `row_steps`, `normalising`.
- What is left: `shortfalls`.

`descent` holds the searches that they share. Some words are used throughout:

clear
    A cell that lies on no floor or ceiling. Where many lie on one, they are *piled*.
curve
    What turns the stored values into logarithms. A *neper* is the unit of the natural one.
free, stock
    Rows with any weights on the bins near them; rows that settings can name.
hats
    Triangles on the bins, whose weighted sum is a free row.
plain, strict
    A sample of noisy frames, in which outliers hardly count; one with tonal frames too, in which
    they do.
"""
