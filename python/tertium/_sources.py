"""Whatever can be loaded, in one of the three forms that the native part takes."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Protocol

from ._native import word
from ._values import plain


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


Path = str | os.PathLike[str]
Source = Path | Sequence[Path] | Iterable[Mapping[str, Any]] | ArrowStream
Option = str | int | bool | Sequence[str] | None
Prepared = tuple[str, object, Callable[[Any], tuple[str, Any]]]


def prepared(source: Any, options: Mapping[str, Option]) -> Prepared:
    make_plain = partial(plain, has_zone=options.get("zone") is not None)
    paths = source if isinstance(source, (list, tuple)) and source else [source]
    if all(isinstance(path, (str, os.PathLike)) for path in paths):
        return "paths", [os.fspath(path) for path in paths], make_plain
    if isinstance(source, (Mapping, bytes)):
        raise TypeError(f"expected a path, a table or an iterable of dicts, and this is one {type(source).__name__}")
    is_pandas = hasattr(source, "itertuples")
    if hasattr(source, "__arrow_c_stream__") and not (is_pandas and has_python_objects(source)):
        try:
            return "arrow", source.__arrow_c_stream__(), make_plain
        except ImportError:
            # pandas needs PyArrow for that.
            if not is_pandas:
                raise
    return "rows", rows_of_frame(source, options.get("nulls") == "null") if is_pandas else source, make_plain


def has_python_objects(frame: Any) -> bool:
    """PyArrow would force the values of such a column into one type, or refuse them."""
    objects = (frame.iloc[:, place] for place, dtype in enumerate(frame.dtypes) if dtype == "object")
    return any(not set(map(type, column.dropna())) <= {str} for column in objects)


def rows_of_frame(frame: Any, keeps_nulls: bool) -> Iterator[dict[str, Any]]:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    names = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(names))]
    # A column's own array keeps a float32 as that, and so its spelling.
    for values, nulls in zip(zip(*(it.array for it in columns)), zip(*(it.isna() for it in columns))):
        cells = zip(names, values, nulls)
        yield {name: None if is_null else value for name, value, is_null in cells if keeps_nulls or not is_null}


def words_of(options: Mapping[str, Option]) -> list[str]:
    """`time_format="%d"` is `--time-format %d`, and `as_="User"` is `--as User`."""
    words = []
    for name, value in options.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if value is True:
            words.append(flag)
        elif isinstance(value, (list, tuple)):
            for item in value if name == "unknown" else [",".join(value)]:
                words += [flag, word(item)]
        elif value is not None and value is not False:
            words += [flag, word(str(value))]
    return words
