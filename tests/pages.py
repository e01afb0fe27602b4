"""Reads a report as a browser would."""

from html.parser import HTMLParser


class Page(HTMLParser):
    """`labels` are the texts on its maps."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.tables, self._open = html, set(), [], None
        self.labels, self.text = [], ""
        self.feed(html)

    def rows(self, heading):
        """The rows, as dicts, of all the tables that have a column with this heading."""
        tables = [table for table in self.tables if heading in table[0]]
        return [dict(zip([*head, "details"], row)) for head, *body in tables for row in body]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif ("class", "details") in attributes:  # the line under a row becomes its last cell
            self.tables[-1].pop()
            self._open = self.tables[-1][-1]
            self._open.append("")
        elif tag == "text":
            self._open = self.labels
            self._open.append("")
        elif tag in ("th", "td"):
            self._open = self.tables[-1][-1]
            self._open.append("")

    def handle_endtag(self, tag):
        if tag in ("th", "td", "text"):
            self._open = None

    def handle_data(self, data):
        self.text += data
        if self._open is not None:
            self._open[-1] += data
