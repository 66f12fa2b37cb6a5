"""What a user can say about how to read a data file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line flag of the same name."""

    window: str | None = None
    """XMIN,XMAX,YMIN,YMAX[,ZMIN,ZMAX], or a GeoJSON file."""
    x: str | None = None
    y: str | None = None
    z: str | None = None
    value: str | None = None
    """Like x, y and z, a column's name or its position from 1."""
    drop_missing: bool = False
    planar: bool = False
    """Use longitude and latitude as if they were planar."""
    decimal: str | None = None
    """The decimal mark: point or comma."""
    encoding: str | None = None
    sheet: str | None = None
    types: bool = False
    """Treat the values as categories, even if they are numbers."""
    angles: str | None = None
    """The unit of a field table's angles: degrees or radians."""
