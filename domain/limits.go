package domain

// The limits of a valid case. The three sizes keep a volume, in µm·mm², at or
// below 2e17, so that geometry never leaves an int64.
const (
	MaxThickness Micrometres = 2_000_000
	MaxWidth     Millimetres = 100_000
	MaxLength    Millimetres = 1_000_000

	// MaxDays bounds the horizon.
	MaxDays = 366
	// MaxRows bounds each of the orders, the stock items and the capacity rows.
	MaxRows = 1_000_000
	// maxOrderPlates bounds the plates of one order.
	maxOrderPlates = 1_000_000
)

const (
	// maxCount bounds a plant's lists, and its counts of charges, slabs and plates.
	maxCount = 10_000
	// maxMills lets a set of mills be one machine word.
	maxMills = 64
	// maxAmount bounds tonnes, minutes, weights and gaps, which may be set very
	// high to mean "no limit".
	maxAmount    = 1_000_000_000
	maxRushDays  = 36_500
	maxTextBytes = 256
	// lastDate is 9999-12-31.
	lastDate Date = 3_652_059
)
