"""The `auto` model: one regression for each point of the axis, on a few numbers for each batch.

    Y[b,ν] = μ_b + φ_b κ(ν − s_b) + μ_b ρ_b τ_ν + d_ν + ε[b,ν]

μ is the echo and ρ the rate of its drift. τ is the time within a sweep at which a point is
measured, d a leak, and s the shift of the lines with the field. docs/flaws.md has the priors.
"""
