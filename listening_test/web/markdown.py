"""The experimenter's Markdown as a tree of plain elements, so that no HTML reaches the page."""

from functools import lru_cache

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

Node = str | dict[str, object]


@lru_cache(maxsize=16)
def markdown_tree(text: str) -> list[Node]:
    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    return _children(SyntaxTreeNode(parser.parse(text)))


def _children(parent: SyntaxTreeNode) -> list[Node]:
    return [part for child in parent.children for part in _nodes(child)]


def _nodes(node: SyntaxTreeNode) -> list[Node]:
    match node.type:
        case "text" | "softbreak":
            return [node.content or (" " if node.type == "softbreak" else "")]
        case "code_inline" | "code_block" | "fence":
            tag = "code" if node.type == "code_inline" else "pre"
            return [{"tag": tag, "children": [node.content]}]
        case "inline" | "image":
            return _children(node)
        case "link":
            return [{"tag": "a", "href": node.attrs["href"], "children": _children(node)}]
    if node.hidden:
        return _children(node)
    return [{"tag": node.tag, "start": node.attrs.get("start"), "children": _children(node)}]
