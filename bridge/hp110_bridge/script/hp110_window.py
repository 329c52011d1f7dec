"""What hp110 adds to OpenPnP's window: a banner with buttons, and a menu with the switch.

The banner is no dialog, so the operator can still use the cameras and the tabs while it asks.
A notice is a dict with a `text` and `rows`. Each row has a `text` and `choices`, and each choice
has a `label`.
"""

from hp110_hooks import field
from java.awt import BorderLayout, Color, EventQueue, FlowLayout, Font, GridLayout
from java.awt.event import MouseEvent
from javax.swing import (
    BorderFactory,
    JButton,
    JCheckBoxMenuItem,
    JLabel,
    JMenu,
    JPanel,
    JTextArea,
    SwingUtilities,
)

NAME = "hp110"
AMBER = Color(0xFF, 0xE9, 0xA8)
COLUMNS = 2


def show(gui, notice, on_choice):
    """Replace the banner. `on_choice` is called on Swing's thread, with the choice."""
    SwingUtilities.invokeLater(lambda: _replace(gui, _banner(notice, on_choice)))


def hide(gui):
    SwingUtilities.invokeLater(lambda: _replace(gui, None))


def add_switch(gui, is_on, turn):
    """Add the menu. `turn` takes the new position, and returns a refusal or None."""

    def turned(event):
        refusal = turn(item.isSelected())
        item.setSelected(is_on())
        if refusal:
            show(gui, {"text": refusal, "rows": []}, None)
        elif item.isSelected():
            hide(gui)

    bar = gui and field(gui, "menuBar").get(gui)
    if bar is not None:
        item = JCheckBoxMenuItem("Build with hp110", is_on(), actionPerformed=turned)
        # The command line turns the same switch.
        menu = JMenu(NAME, menuSelected=lambda event: item.setSelected(is_on()))
        menu.add(item)
        bar.add(menu)
        bar.revalidate()


def _replace(gui, banner):
    pane = gui and field(gui, "contentPane").get(gui)
    if pane is None:
        return
    for old in pane.getComponents():
        if old.getName() == NAME:
            pane.remove(old)
    if banner is not None:
        pane.add(banner, BorderLayout.NORTH)
    pane.revalidate()
    pane.repaint()


def _banner(notice, on_choice):
    banner = JPanel(BorderLayout(0, 4), name=NAME, background=AMBER)
    banner.setBorder(BorderFactory.createEmptyBorder(6, 10, 6, 10))
    text = JTextArea(notice["text"], 2, 0, editable=False, lineWrap=True, wrapStyleWord=True)
    text.setFont(JLabel().getFont().deriveFont(Font.BOLD))
    text.setBackground(AMBER)
    text.setForeground(Color.BLACK)
    banner.add(text, BorderLayout.NORTH)
    rows = JPanel(GridLayout(0, COLUMNS if len(notice["rows"]) > 4 else 1), opaque=False)
    for row in notice["rows"]:
        line = JPanel(FlowLayout(FlowLayout.LEADING, 6, 2), opaque=False)
        for choice in row["choices"]:
            button = JButton(actionPerformed=lambda event, choice=choice: _click(on_choice, choice))
            line.add(_labelled(button, choice["label"]))
        line.add(_labelled(JLabel(foreground=Color.BLACK), row["text"]))
        rows.add(line)
    banner.add(rows, BorderLayout.CENTER)
    return banner


def _click(on_choice, choice):
    # After an answer the next row moves under the mouse, so a double click would answer it too.
    event = EventQueue.getCurrentEvent()
    if not (isinstance(event, MouseEvent) and event.getClickCount() > 1):
        on_choice(choice)


def _labelled(component, text):
    # Swing would otherwise draw a name that begins with <html> as a web page.
    component.putClientProperty("html.disable", True)
    component.setText(text)
    return component
