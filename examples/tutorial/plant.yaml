# A synthetic works with one caster and one mill. Sizes are millimetres, weights tonnes,
# and every range includes both its ends.
name: Synthetic tutorial works

grades: [S235JR, S235J0, A283-C, A36, GR-A, GR-B, GR-D, AH32]
# Too exacting for the mixed steel at the ends of a cast, or where its grade set changes.
sensitive_grades: [AH32]

# The grades that one ladle's chemistry can satisfy.
grade_sets:
  - { id: mild, grades: [S235JR, S235J0, A283-C] }
  - { id: structural, grades: [S235J0, A283-C, A36] }
  - { id: ship, grades: [GR-A, GR-B, GR-D], refiners: [LF] }
  - { id: strong-ship, grades: [GR-D, AH32], refiners: [LF] }

# What may follow what without stopping the caster. Each pair goes one way.
transitions:
  - [mild, structural]
  - [structural, mild]
  - [structural, ship]
  - [ship, strong-ship]

casters:
  - id: CC1
    strands: 2
    thicknesses_mm: [200, 220, 250, 300]          # its moulds
    width_mm: { min: 1200, max: 2000 }
    width_step_mm: 10
    slab_length_mm: { min: 2000, max: 5000 }
    cast_slab_length_mm: { min: 5000, max: 12000 } # as the first torch cuts the strand
    slabs_per_cast_slab: { min: 2, max: 3 }
    charge_weight_t: { min: 250, max: 300 }        # one ladle
    charges_per_cast: { min: 2, max: 5 }           # the life of a tundish
    max_strand_gap_mm: 3000                        # how far one strand may run ahead
    charges_per_day: 6
    charge_minutes: 55
    setup_minutes: 90

refiners:
  - { id: LF, charges_per_day: 4 }

mills:
  - id: PM1
    tonnes_per_day: { min: 850, max: 1700 }        # a target, and a limit
    # What the furnace takes. A slab must fit one window.
    slab_windows:
      - { thickness_mm: { min: 200, max: 260 }, width_mm: { min: 1000, max: 2100 }, length_mm: { min: 2000, max: 5000 } }
      - { thickness_mm: { min: 260, max: 350 }, width_mm: { min: 1200, max: 2100 }, length_mm: { min: 2000, max: 4300 } }
    # What it rolls, before trimming. Thin plate cannot be both wide and long.
    plate_windows:
      - { thickness_mm: { min: 8, max: 14 }, width_mm: { min: 1200, max: 3300 }, length_mm: { min: 12000, max: 48000 } }
      - { thickness_mm: { min: 8, max: 14 }, width_mm: { min: 1200, max: 4200 }, length_mm: { min: 12000, max: 38000 } }
      - { thickness_mm: { min: 14, max: 40 }, width_mm: { min: 1200, max: 4600 }, length_mm: { min: 8000, max: 46000 } }
      - { thickness_mm: { min: 40, max: 110 }, width_mm: { min: 1200, max: 4600 }, length_mm: { min: 4500, max: 24000 } }
    min_reduction: 3                               # slab ÷ plate thickness
    max_broadside: 2.6                             # plate ÷ slab width

finishing:
  - { id: BLAST, tonnes_per_day: 190, lead_days: 1 }

cutting:
  side_trim_mm: 40
  end_crop_mm: 250
  kerf_mm: 10
  max_plates: 10
  max_orders: 3
  max_width_spread_mm: 300
  max_abreast: 2                                   # 1 if the shear cannot slit
  surplus_length_mm: { min: 3000, max: 12000 }     # leave out to make no surplus plates

lead_days: 4                                       # from casting to shipping
