/* A small library with the ownership conventions of real ones, for the cases that link `things`. */
#include <stdlib.h>
#include <string.h>

typedef struct thing {
    int references;
    char *label;
    struct thing *child, *sibling;
    void *data;
} thing;

typedef struct part {
    struct part *next;
} part;

typedef struct board {
    part *parts;
} board;

/* Counted objects. A negative size makes a constructor fail. */
thing *thing_new(int size) {
    thing *made = size < 0 ? NULL : calloc(1, sizeof *made);
    if (made) made->references = 1;
    return made;
}

void thing_free(thing *self) {
    if (!self || --self->references) return;
    thing_free(self->child);
    thing_free(self->sibling);
    free(self->label);
    free(self->data);
    free(self);
}

thing *thing_ref(thing *self) {
    self->references++;
    return self;
}

void thing_unref(thing *self) { thing_free(self); }

/* Ways to report a failure. */
int thing_open(int size, thing **out) { return (*out = thing_new(size)) ? 0 : -1; }

int thing_load(int size, thing **out) { return (*out = thing_new(size)) != NULL; }

thing *thing_parse(int size, const char **error) {
    *error = size < 0 ? "negative" : NULL;
    return thing_new(size);
}

thing *thing_create(int size) { return size < 0 ? (thing *)-22L : thing_new(size); }

long things_get_error(const void *pointer) { return (long)pointer < 0 ? (long)pointer : 0; }

int thing_resize(thing *self, int size) { return self && size >= 0 ? 0 : -1; }

/* A call that fails makes an error, which the caller frees. */
typedef struct thing_error {
    int code;
} thing_error;

int thing_check(int size, thing_error **error) {
    if (size < 0) (*error = malloc(sizeof **error))->code = size;
    return size >= 0;
}

int thing_error_code(const thing_error *self) { return self->code; }

void thing_error_free(thing_error *self) { free(self); }

/* Names that say nothing. */
thing *summon(int size) { return thing_new(size); }

void banish(thing *self) { thing_free(self); }

/* The caller frees the first two. The others point into the object. */
void *things_alloc(size_t size) { return malloc(size); }

char *thing_describe(const thing *self) { return strdup(self->label ? self->label : "a thing"); }

void things_free(void *memory) { free(memory); }

char *thing_get_label(thing *self) { return self->label ? self->label : "a thing"; }

thing *thing_get_child(thing *self) { return self->child; }

/* It copies the first, and takes the others unless it fails. */
void thing_set_label(thing *self, const char *label) {
    free(self->label);
    self->label = strdup(label);
}

int thing_set0_data(thing *self, void *data) {
    if (self->data) return 0;
    self->data = data;
    return 1;
}

void thing_add_child(thing *self, thing *child) {
    child->sibling = self->child;
    self->child = child;
}

/* Null is the empty list. */
part *parts_prepend(part *list) {
    part *made = calloc(1, sizeof *made);
    made->next = list;
    return made;
}

void parts_free_all(part *list) {
    for (part *next; list; list = next) {
        next = list->next;
        free(list);
    }
}

/* A board frees the parts that were made on it. */
board *board_new(void) { return calloc(1, sizeof(board)); }

part *part_new(board *owner) {
    part *made = calloc(1, sizeof *made);
    made->next = owner->parts;
    return owner->parts = made;
}

void part_free(part *self) { free(self); }

void board_free(board *self) {
    for (part *next; self->parts; self->parts = next) {
        next = self->parts->next;
        part_free(self->parts);
    }
    free(self);
}
